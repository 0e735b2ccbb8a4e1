"""The My problem page: the ways to bring a problem of your own."""
