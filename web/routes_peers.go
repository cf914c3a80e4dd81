package web

import (
	"net/http"

	"lightloom/controller"
)

func (s *server) peerRoutes() []route {
	c := s.controller
	return []route{
		{http.MethodPost, "/peers", nil, createAtOnce(c.CreatePeer, func(p controller.Peer) string { return p.Name })},
		{http.MethodGet, "/peers", paged, listAtHand(c.Peers)},
		{http.MethodGet, "/peers/{name}", nil, named("name", c.Peer)},
		{http.MethodPatch, "/peers/{name}", nil, changeAtOnce("name", c.ChangePeer)},
		{http.MethodDelete, "/peers/{name}", nil, named("name", c.DeletePeer)},
		{http.MethodGet, "/atlas", nil, func(r *call) error { return r.answer(c.Atlas(), nil) }},
		inquiry("/atlas/way", c.Way),
	}
}
