package web

import (
	_ "embed"
	"encoding/json"
	"sync"

	"github.com/goccy/go-yaml"
)

//go:embed openapi.yaml
var documentYAML []byte

// document is the OpenAPI document, converted when it is first asked for.
var document = sync.OnceValues(func() (json.RawMessage, error) { return yaml.YAMLToJSON(documentYAML) })
