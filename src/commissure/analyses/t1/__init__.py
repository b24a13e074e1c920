"""A T1 scan's brain mask and pose, on which the other analyses of T1 scans stand."""
