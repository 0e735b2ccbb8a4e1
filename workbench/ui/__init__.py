"""The pages. Nothing outside this package imports Panel or Bokeh."""
