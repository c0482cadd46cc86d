"""From bands to minerals: what was learned from samples of known make-up, and the published
calibrations.
"""
