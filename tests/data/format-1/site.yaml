format_version: 1
name: format-1
kind: oats
distance_m: 10
has_ambients: true
analyzer: {driver: rs-fsw}
turntable: {driver: ets-emcenter, speed_deg_s: 60}
mast: {driver: ets-emcenter, speed_m_s: 1}
polarizer: {driver: ets-emcenter, flip_s: 1}
library: library
antennas: [{name: bilog, device: bilog, vertical_lowest_m: 1}]
path: [{kind: cable, file: cable.csv}]
uncertainty:
  u_cispr_db: 6.3
  budget: [{name: Everything, half_width_db: 5, distribution: normal-k2}]
simulation:
  scene: scene.yaml
  ambients: [{frequency_hz: 302 MHz, field_dbuv_m: 60}]
