package topofile

import "fmt"

func seemsToBe(what string) error { return fmt.Errorf("not a topology: it seems to be %s", what) }

func refuseBinary([]byte) error { return nil }
