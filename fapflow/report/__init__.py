"""QoS figures, charts and the HTML pages."""
