"""Implements the web app. Nothing outside this package imports Panel or Bokeh."""
