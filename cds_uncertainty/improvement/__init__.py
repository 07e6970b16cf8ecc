"""What would lower U: the ranked changes, and the what-if."""
