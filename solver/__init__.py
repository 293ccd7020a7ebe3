"""The mathematics of Tandeo. Nothing here knows about Django, Celery or Plotly."""
