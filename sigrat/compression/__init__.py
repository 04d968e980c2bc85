"""The Compressor interface, error-bounded coding and the .sgr format."""
