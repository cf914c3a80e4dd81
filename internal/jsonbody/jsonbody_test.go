package jsonbody_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"lightloom/internal/jsonbody"
)

type order struct {
	From  string   `json:"from"`
	Width *float64 `json:"width_ghz,omitempty"`
	Port  uint32   `json:"port"`
	Via   []string `json:"via"`
	Match *match   `json:"match"`
	Any   []match  `json:"any"`

	Sites map[string][]string `json:"sites"`
}

type match struct {
	Port *int64 `json:"udp_dst"`
	Copy bool   `json:"copy"`
}

var faults = map[string]string{
	"{\n \"from\": 'A'}":                    "invalid: the body is not JSON, at line 2, column 10",
	`from=A&to=B`:                           "invalid: the body is not JSON",
	`{"from": "A"} {}`:                      "invalid: the body is not JSON",
	`[{"from": "A"}]`:                       "invalid: the body must be one JSON object",
	`null`:                                  "invalid: the body must be one JSON object",
	`{"width": 50}`:                         `invalid: unknown field "width"; did you mean "width_ghz"?`,
	`{"FROM": "A"}`:                         `invalid: unknown field "FROM"; did you mean "from"?`,
	`{"colour": 1}`:                         "the known ones are from, width_ghz, port, via",
	`{"from": "A", "from": "B"}`:            `invalid: the field "from" is given twice`,
	`{"width_ghz": "50 GHz"}`:               "invalid: width_ghz: expected a number without quotes or a unit",
	`{"width_ghz": 1e999}`:                  "invalid: width_ghz: expected a number",
	`{"port": -1}`:                          "invalid: port: expected a whole number from 0, and got number -1",
	`{"via": "A"}`:                          "invalid: via: expected a list",
	`{"from": 7}`:                           "invalid: from: expected text in quotes",
	"{\"from\": \"M\xfcnchen\"}":            "invalid: the body is not UTF-8",
	strings.Repeat("[", jsonbody.MaxSize):   "invalid: the body is not JSON",
	strings.Repeat(" ", jsonbody.MaxSize+1): "too_large: the body is longer",
}

func TestAFaultInANestedFieldIsNamedInFull(t *testing.T) {
	for body, want := range map[string]string{
		`{"match": {"udp_dts": 53}}`:              `unknown field "match.udp_dts"; did you mean "udp_dst"?`,
		`{"match": {"UDP_DST": 53}}`:              `unknown field "match.UDP_DST"`,
		`{"match": {"udp_dst": "53"}}`:            "match.udp_dst: expected a whole number, and got string",
		`{"match": {"copy": 1}}`:                  "match.copy: expected true or false",
		`{"match": {"copy": true, "copy": true}}`: `the field "match.copy" is given twice`,
		`{"match": "udp_dst=53"}`:                 "match: expected an object in braces",
		`{"any": {"udp_dst": 53}}`:                "any: expected a list",
		`{"any": [ {}, {"udp_dst": 5.3}]}`:        "any[1].udp_dst: expected a whole number",
		`{"any": [null, {"udp": 53}]}`:            `unknown field "any[1].udp"`,
		`{"sites": ["A"]}`:                        "sites: expected an object in braces",
		`{"sites": {"far": "A"}}`:                 "sites.far: expected a list",
		`{"sites": {"far": [], "far": ["A"]}}`:    `the field "sites.far" is given twice`,
		`{"via": ["A", 2]}`:                       "via[1]: expected text in quotes",
	} {
		_, refusal := jsonbody.Read[order](strings.NewReader(body))
		if refusal == nil || !strings.HasPrefix(refusal.Detail, want) {
			t.Errorf("%s: got %v, want %s", body, refusal, want)
		}
	}
}

func TestANumberInHexadecimalOrInQuotesIsSpeltAsJSONTakesIt(t *testing.T) {
	for body, want := range map[string]string{
		`{"match": {"udp_dst": "0x86dd"}}`: "write 34525, in decimal and without quotes",
		`{"match": {"udp_dst": 0x86DD}}`:   "write 34525, in decimal and without quotes",
		`{"port": "053"}`:                  "write 53, in decimal and without quotes",
		`{"port": "0x100000000"}`:          "",
		`{"via": "53"}`:                    "",
		`{"from": 53}`:                     "",
	} {
		_, refusal := jsonbody.Read[order](strings.NewReader(body))
		if _, hint, _ := strings.Cut(refusal.Detail, "; "); hint != want {
			t.Errorf("%s: got %s, want %s", body, refusal.Detail, want)
		}
	}
}

func TestEachFaultIsNamed(t *testing.T) {
	for body, want := range faults {
		_, refusal := jsonbody.Read[order](strings.NewReader(body))
		if refusal == nil || !strings.Contains(fmt.Sprintf("%s: %s", refusal.Code, refusal.Detail), want) {
			t.Errorf("%.40q: got %v, want %s", body, refusal, want)
		}
	}
}

func TestABodySavedOnWindowsIsRead(t *testing.T) {
	got, refusal := jsonbody.Read[order](strings.NewReader("\uFEFF{\r\n\"from\": \"A\", \"width_ghz\": null\r\n}\r\n"))
	if refusal != nil || got.From != "A" || got.Width != nil {
		t.Errorf("got %+v, %v", got, refusal)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(`{"from": "A", "width_ghz": 37.5, "port": 3, "via": ["B"]}`)
	for body := range faults {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body string) {
		first, refusal := jsonbody.Read[order](strings.NewReader(body))
		if refusal != nil {
			if refusal.Status/100 != 4 || len(refusal.Detail) > 2000 {
				t.Fatalf("refused with %+v", refusal)
			}
			return
		}
		text, _ := json.Marshal(first)
		if again, refusal := jsonbody.Read[order](strings.NewReader(string(text))); len(text) <= jsonbody.MaxSize &&
			(refusal != nil || again.From != first.From) {
			t.Fatalf("%s was read as %+v, %v", text, again, refusal)
		}
	})
}

func TestADetailBlamesOnlyTheFieldsThatItBeginsWith(t *testing.T) {
	type link struct {
		To string `json:"to"`
	}
	type body struct {
		Links []link             `json:"links"`
		Quota map[string]float64 `json:"quota"`
		Spare *link              `json:"spare"`
	}
	for detail, want := range map[string]string{
		"links[2]: to: there is no such node": "links[2].to",
		"links[2].to: links: odd":             "links[2].to",
		"links: to: there is none":            "links",
		"spare.to: unknown":                   "spare.to",
		"quota.channels: too few":             "quota.channels",
		"links[0]: berlin: no such node":      "links[0]",
		"berlin: links: no such node":         "",
		"links are needed":                    "",
	} {
		if got := jsonbody.Blamed(reflect.TypeFor[body](), detail); got != want {
			t.Errorf("%q blames %q, and not %q", detail, got, want)
		}
	}
}
