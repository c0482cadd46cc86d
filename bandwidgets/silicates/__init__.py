"""From bands to minerals: what known samples taught, and the published calibrations."""
