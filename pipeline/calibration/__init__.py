"""The command `weldfe calibrate`, which reads fatigue tests and reports the curves fitted to them."""
