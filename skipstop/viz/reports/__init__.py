"""The pages that the studies write: one HTML file each, which needs no network."""
