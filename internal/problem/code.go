package problem

import "net/http"

// Code says what kind of refusal a problem is. Scripts rely on its values.
type Code string

// The codes, in the order of their HTTP status.
const (
	Invalid          Code = "invalid"
	Unauthorized     Code = "unauthorized"
	Forbidden        Code = "forbidden"
	NotFound         Code = "not_found"
	MethodNotAllowed Code = "method_not_allowed"
	NoRoute          Code = "no_route"
	NoSpectrum       Code = "no_spectrum"
	NoPort           Code = "no_port"
	OutOfReach       Code = "out_of_reach"
	OverQuota        Code = "over_quota"
	Conflict         Code = "conflict"
	TooLarge         Code = "too_large"
	RateLimited      Code = "rate_limited"
	Internal         Code = "internal"
	Unavailable      Code = "unavailable"
)

// Status returns the HTTP status that goes with the code. An unknown code is our own fault.
func (c Code) Status() int {
	switch c {
	case Invalid:
		return http.StatusBadRequest
	case Unauthorized:
		return http.StatusUnauthorized
	case Forbidden:
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case MethodNotAllowed:
		return http.StatusMethodNotAllowed
	case NoRoute, NoSpectrum, NoPort, OutOfReach, OverQuota, Conflict:
		return http.StatusConflict
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case RateLimited:
		return http.StatusTooManyRequests
	case Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}
