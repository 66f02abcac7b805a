"""PRISM property files and JANI properties, read into one neutral form. Needs neither stormpy nor numpy."""
