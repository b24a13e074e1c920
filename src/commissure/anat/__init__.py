"""Brain extraction, AC-PC registration and asymmetry of T1 scans."""
