package exported

import (
	"fmt"
	"go/types"
	"iter"
	"strings"
)

// spell is types.TypeString with the names that users know, and without those of parameters.
func (l *lister) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return l.nameOf(t) + bracketed(each(t.TypeArgs().Types(), l.spell))
	case *types.Pointer:
		return "*" + l.spell(t.Elem())
	case *types.Slice:
		return "[]" + l.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.spell(t.Elem()))
	case *types.Map:
		return "map[" + l.spell(t.Key()) + "]" + l.spell(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] +
			l.spell(t.Elem())
	case *types.Signature:
		return "func" + l.typeParameters(t.TypeParams()) + l.signature(t)
	case *types.Struct:
		return "struct{" + each(t.Fields(), func(f *types.Var) string { return f.Name() + " " + l.spell(f.Type()) }) + "}"
	case *types.Interface:
		return l.spellInterface(t)
	case *types.TypeParam:
		return fmt.Sprint("$", t.Index())
	case *types.Union:
		return each(t.Terms(), func(term *types.Term) string {
			return map[bool]string{true: "~"}[term.Tilde()] + l.spell(term.Type())
		})
	default:
		return t.String()
	}
}

// spellInterface tells of unexported methods only that there are some.
func (l *lister) spellInterface(t *types.Interface) string {
	var members []string
	isSealed := false
	for method := range t.Methods() {
		if isSealed = isSealed || !method.Exported(); method.Exported() {
			members = append(members, method.Name()+l.signature(method.Signature()))
		}
	}
	if isSealed {
		members = append(members, "unexported")
	}
	if !t.IsMethodSet() {
		members = append(members, each(t.EmbeddedTypes(), l.spell))
	}
	return "interface{" + strings.Join(members, "; ") + "}"
}

func (l *lister) signature(s *types.Signature) string {
	typeOf := func(v *types.Var) string { return l.spell(v.Type()) }
	text := "(" + each(s.Params().Variables(), typeOf)
	if s.Variadic() {
		text += "..."
	}
	if s.Results().Len() == 0 {
		return text + ")"
	}
	return text + ") (" + each(s.Results().Variables(), typeOf) + ")"
}

func (l *lister) typeParameters(list *types.TypeParamList) string {
	return bracketed(each(list.TypeParams(), func(p *types.TypeParam) string { return l.spell(p.Constraint()) }))
}

func each[T any](items iter.Seq[T], spell func(T) string) string {
	var words []string
	for item := range items {
		words = append(words, spell(item))
	}
	return strings.Join(words, ", ")
}

func bracketed(text string) string {
	if text == "" {
		return ""
	}
	return "[" + text + "]"
}
