"""What each solution holds: weighings, volumes and the reference substance."""
