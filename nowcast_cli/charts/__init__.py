"""Tables drawn as figures. Only this folder imports matplotlib."""
