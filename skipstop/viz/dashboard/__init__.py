"""The Solara dashboard. It steps the same model as the command line."""
