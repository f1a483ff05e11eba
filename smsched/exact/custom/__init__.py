"""What `mip_model` and `cpsat_model` share."""
