format_version: 1
name: conventional
description: A prescan at four heights, then a turn, a height scan and a quasi-peak reading for each suspect
method: conventional
start_hz: 30 MHz
stop_hz: 1 GHz
rbw_hz: 120 kHz
points_per_rbw: 2
polarizations: [H, V]
heights_m: [1, 2, 3, 4]

suspects:
  margin_db: 10            # peaks this close to the limit get a final reading
  excursion_db: 6          # how far a peak must fall on each side
  most: 20                 # for each antenna
final:
  dwell_s: 1
  watch_s: 15              # for an emission that fluctuates near the limit
