"""The reports and data folders of Agilent ChemStation."""
