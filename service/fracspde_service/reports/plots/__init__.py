"""The drawing of panels and of whole pictures. These import matplotlib."""
