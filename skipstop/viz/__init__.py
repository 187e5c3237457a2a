"""Pictures: charts, the HTML reports and the dashboard."""
