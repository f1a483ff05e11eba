"""Methods that find schedules. They never import from `smsched.exact`."""
