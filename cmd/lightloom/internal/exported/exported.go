// Package exported lists what other modules can use of a module's Go packages, one line for each name. A line changes
// when its users would have to, and not with the name of a parameter or the place of an aliased type.
// Only tests use it.
package exported

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
)

// Names returns the sorted lines of the module in a folder. flags are for the go command, which compiles what its cache
// lacks.
func Names(dir string, flags ...string) ([]string, error) {
	packages, err := load(dir, flags)
	if err != nil {
		return nil, err
	}
	l := lister{names: map[*types.TypeName]string{}}
	var objects []types.Object
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				objects = append(objects, object)
				l.adopt(object)
			}
		}
	}
	for _, object := range objects {
		l.object(object)
	}
	slices.Sort(l.lines)
	return slices.Compact(l.lines), nil
}

// load returns the packages that can be imported.
func load(dir string, flags []string) (packages []*types.Package, _ error) {
	const format = `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}} {{.Export}}{{end}}`
	var complaints strings.Builder
	list := exec.Command("go", slices.Concat([]string{"list", "-export", "-f", format}, flags, []string{"./..."})...)
	list.Dir, list.Stderr = dir, &complaints
	output, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w: %s", err, &complaints)
	}
	files := map[string]string{}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(name string) (io.ReadCloser, error) {
		return os.Open(files[name])
	})
	for line := range strings.Lines(string(output)) {
		name, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		if files[name] = file; isInternal(name) {
			continue
		}
		p, err := compiled.Import(name)
		if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

func isInternal(importPath string) bool { return strings.Contains(importPath+"/", "/internal/") }

// isHidden reports whether users cannot name a type by itself.
func isHidden(name *types.TypeName) bool {
	return name.Pkg() != nil && (!name.Exported() || isInternal(name.Pkg().Path()))
}

func fullName(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return object.Pkg().Path() + "." + object.Name()
}

type lister struct {
	lines []string
	// names has the one under which each hidden type is listed.
	names map[*types.TypeName]string
}

func (l *lister) add(words ...string) { l.lines = append(l.lines, strings.Join(words, " ")) }

// adopt gives a hidden type the name of its first alias.
func (l *lister) adopt(object types.Object) {
	alias, isAlias := object.Type().(*types.Alias)
	named, isNamed := types.Unalias(object.Type()).(*types.Named)
	if isAlias && alias.Obj() == object && isNamed && isHidden(named.Obj()) && l.names[named.Obj()] == "" &&
		named.TypeArgs().Len() == alias.TypeParams().Len() {
		l.names[named.Obj()] = fullName(object)
	}
}

func (l *lister) object(object types.Object) {
	name := fullName(object)
	switch object := object.(type) {
	case *types.Const:
		l.add(name, "const", l.spell(object.Type()))
	case *types.Var:
		l.add(name, "var", l.spell(object.Type()))
	case *types.Func:
		l.add(name, l.spell(object.Type()))
	case *types.TypeName:
		named, isNamed := types.Unalias(object.Type()).(*types.Named)
		if isNamed && (!object.IsAlias() || l.names[named.Obj()] == name) {
			l.define(name, named.Origin())
		} else {
			l.add(name, "=", l.spell(object.Type()))
		}
	}
}

// define lists a type with its fields and methods, promoted ones too. An interface is one line, since a new method
// breaks those who implement it.
func (l *lister) define(name string, t *types.Named) {
	kind := "type" + l.typeParameters(t.TypeParams())
	if _, isStruct := t.Underlying().(*types.Struct); isStruct {
		l.add(name, kind, "struct")
		l.fields(name, t, t, map[types.Type]bool{})
	} else if l.add(name, kind, l.spell(t.Underlying())); types.IsInterface(t) {
		return
	}
	ofValues := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		receiver := "method"
		if ofValues.Lookup(method.Obj().Pkg(), method.Obj().Name()) == nil {
			receiver = "pointer method"
		}
		if method.Obj().Exported() {
			l.add(name+"."+method.Obj().Name(), receiver, l.signature(method.Obj().Type().(*types.Signature)))
		}
	}
}

// fields lists those of a part of a struct that can be selected from the whole.
func (l *lister) fields(name string, whole, part types.Type, seen map[types.Type]bool) {
	if pointer, is := types.Unalias(part).(*types.Pointer); is {
		part = pointer.Elem()
	}
	inner, isStruct := part.Underlying().(*types.Struct)
	if !isStruct || seen[part] {
		return
	}
	seen[part] = true
	for field := range inner.Fields() {
		selected, _, _ := types.LookupFieldOrMethod(whole, true, field.Pkg(), field.Name())
		if selected == field && field.Exported() {
			l.add(name+"."+field.Name(), "field", l.spell(field.Type()))
		}
		if field.Embedded() {
			l.fields(name, whole, field.Type(), seen)
		}
	}
}

// nameOf also lists a hidden type that has no alias, since its members can be used without one.
func (l *lister) nameOf(t *types.Named) string {
	object := t.Obj()
	if !isHidden(object) {
		return fullName(object)
	}
	if l.names[object] == "" {
		l.names[object] = "(" + path.Base(fullName(object)) + ")"
		l.define(l.names[object], t.Origin())
	}
	return l.names[object]
}
