"""From a time history to flights, their segments and their flags."""
