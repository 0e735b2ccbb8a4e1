"""The designs that satisfy the constraints on x: finding them and sampling them."""
