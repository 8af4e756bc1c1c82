"""Link-by-link co-simulation of tracked vehicles."""
