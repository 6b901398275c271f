"""Tables drawn as figures. Nothing else imports matplotlib."""
