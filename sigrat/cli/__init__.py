"""The sigrat command: arguments in, a library call, text out."""
