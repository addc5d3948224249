"""Branch-cut-and-price over routes, for any kind that can state itself as a `RouteModel`.

The design follows Pessoa, Sadykov, Uchoa and Vanderbeck, "A generic exact solver for vehicle
routing and related problems".
"""
