"""Plans the runs of a study and carries them out in other processes. It never analyses them."""
