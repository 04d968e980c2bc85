"""The mathematics: trigonometric rational functions and the AAAtrig algorithm."""
