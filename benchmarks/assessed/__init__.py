"""The default advice on real stocks, against their full assessments."""
