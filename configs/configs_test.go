package configs

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

func TestSchema(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("schema.json")
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text []byte) error {
		var document any
		if err := yaml.Unmarshal(text, &document); err != nil {
			t.Fatal(err)
		}
		asJSON, _ := json.Marshal(document)
		instance, _ := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		return schema.Validate(instance)
	}
	names, _ := fs.Glob(FS, "*.yaml")
	for _, name := range append(names, "../models/testdata/v1.yaml", "../models/testdata/v1-period.yaml", "../models/testdata/v1-distance.yaml") {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		if err := validate(text); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if validate(bytes.Replace(text, []byte(", servers:"), []byte(", severs:"), 1)) == nil {
			t.Errorf("%s: a mistyped key passes", name)
		}
	}
}
