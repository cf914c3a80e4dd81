package controller

import "lightloom/controller/internal/device"

// AddDialer gives a controller a driver of the tests.
func (config *Config) AddDialer(d device.Dialer) { config.dialers = append(config.dialers, d) }
