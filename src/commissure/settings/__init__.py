"""Every setting, declared once: validation, `config/config.yaml` and the reference come from here."""
