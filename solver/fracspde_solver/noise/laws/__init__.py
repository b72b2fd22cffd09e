"""The noise's laws in time, one file each. Nothing else knows how O varies with time."""
