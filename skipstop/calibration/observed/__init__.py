"""From the times of real trains to a scenario that runs like them."""
