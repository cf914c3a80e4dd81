//go:build !linux

package sqlite

// CheckPlace knows the file systems of Linux alone.
func CheckPlace(string) error { return nil }
