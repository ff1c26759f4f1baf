"""`weldfe calibrate`: reads fatigue tests, and reports the curves fitted to them."""
