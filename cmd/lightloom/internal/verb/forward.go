package verb

import (
	"fmt"
	"net/url"
)

// Fill puts an argument in the place of the %s of a path.
func Fill(path string, args []string) string { return fmt.Sprintf(path, url.PathEscape(args[0])) }
