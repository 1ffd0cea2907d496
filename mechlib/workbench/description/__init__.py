"""A linkage as frozen values, with one type for each kind of joint, drive and load."""
