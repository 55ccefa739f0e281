format_version: 1
name: format-1
method: auto
start_hz: 297 MHz
stop_hz: 303 MHz
heights_m: [1, 4]
sweep_time_s: 1
step_deg: 45
ambient_s: 1
