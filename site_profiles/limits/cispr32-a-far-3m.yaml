format_version: 1
name: cispr32-a-far-3m
title: CISPR 32 class A, 3 m FAR
standard: CISPR 32
edition: "2015"
site: far
distance_m: 3
detector: quasi-peak
source: >-
  Second-hand, from a review that cites EN 55032:2015+A11:2020. The slope over log frequency is that of EN
  61000-6-3:2007+A1:2011 as quoted on the IEEE emc-pstc list.
bands:
- frequency_hz: [30 MHz, 230 MHz]
  limit_dbuv_m: [52, 45]
- frequency_hz: [230 MHz, 1000 MHz]
  limit_dbuv_m: 52
