"""Plan air-taxi corridor networks over a real city, and keep their flights apart."""
