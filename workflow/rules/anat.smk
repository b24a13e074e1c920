# Each T1 scan.
