package verb

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/suggest"
)

// listedAt is the annotation of a command whose first argument is a service. It has the path of their list.
const listedAt = "listed-at"

// identify returns the id of the one service in a list that has a name. The API takes only ids, so that a request which
// is repeated, or read in the journal, cannot come to mean another service. What looks like an id is never taken for
// a name, and what is nobody's name is left for the controller to refuse.
func identify(ctx context.Context, c client.Client, path, word string) (string, error) {
	if word == "" || controller.IsServiceID(word) {
		return word, nil
	}
	page, err := ReadAll[struct{ ID, Name string }](ctx, c, "GET "+path, url.Values{})
	if _, refused := errors.AsType[*client.Refusal](err); refused {
		return word, nil // The command's own request is refused alike, and says so in the form that was asked for.
	} else if err != nil {
		return "", err
	}
	var ids []string
	for _, item := range page.Items {
		if item.Name == word {
			ids = append(ids, item.ID)
		}
	}
	switch len(ids) {
	case 0:
		return word, nil
	case 1:
		return ids[0], nil
	default:
		return "", fmt.Errorf("%d are called %s; give the id of one, such as %s or %s",
			len(ids), suggest.Quote(word), ids[0], ids[1])
	}
}
