# For a lab that works from saved traces: the geometry and the RF path, and no instruments.
#     labctl traces import h.csv v.csv --polarization H,V --site sites/saved-traces.yaml --out sessions/eut.h5
format_version: 1
name: saved-traces
kind: far                  # or oats, without antenna_height_m
distance_m: 3
table_height_m: 0.8
antenna_height_m: 1.0

library: ../calibration-library
antennas:
  - {device: my-antenna}   # or {file: ../tables/my-antenna.csv}
path:
  - {kind: cable, device: my-cable}
