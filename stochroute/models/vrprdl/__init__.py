"""The VRPRDL models of Sampaio, Kinable, Veelenturf and Van Woensel (2019), and the matheuristic."""
