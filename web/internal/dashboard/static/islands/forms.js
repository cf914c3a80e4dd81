// Adding, changing and deleting a peer.

import { quotaFields } from "../access/project.js";
import { url } from "../core/api.js";
import { h } from "../core/dom.js";
import { network } from "../core/network.js";
import { navigate } from "../core/router.js";
import { withBlanks } from "../ui/blanks.js";
import { fields, flag, folded, lines, number, object, secret, text } from "../ui/fields.js";
import { formDialog } from "../ui/form.js";
import { toast } from "../ui/toast.js";
import { abroad } from "./abroad.js";

/** @import { Peer } from "#api" */
/** @import { Body } from "../core/api.js" */

const blanks = { address: "", api: "", as: 0, max_prefixes: 0 };
const lastAS = 2 ** 32 - 1;

/** @param {boolean} isIsland */
const addressField = isIsland => text("address", "BGP address", {
  required: !isIsland, placeholder: isIsland ? "the control channel" : "192.0.2.9",
  hint: "Port 179 by default. With port 0 it is only waited for.",
});

/** @param {boolean} isIsland */
const asField = isIsland => number("as", "AS number", {
  required: !isIsland, placeholder: isIsland ? "follows from its name" : undefined, min: 1, max: lastAS, step: 1,
});

const apiField = () => text("api", "URL of its API", { placeholder: "the control channel" });

const limitField = () => number("max_prefixes", "Most prefixes", {
  placeholder: "the usual limit", min: 1, step: 1, hint: "Its nodes, links, prefixes and routes together.",
});

/** @param {string} placeholder */
const passwordField = placeholder => secret("password", "BGP password", { placeholder, hint: "For TCP MD5." });

/** @param {string} placeholder */
const certificateField = placeholder => lines("certificate", "Certificate of its API, as PEM", { placeholder });

/** @param {Peer} peer */
const open = peer => navigate(url`/peers/${peer.name}`);

export function addIsland() {
  const neighbours = new Set([...network.farEnds.values()].flatMap(node => node.island ?? []));
  const suggestions = [...neighbours].filter(name => !abroad.peers.some(peer => peer.name === name));
  formDialog("Peer with an island", {
    method: "POST", path: "/peers", submit: "Add the island", done: open,
    intro: h("p", { class: "muted" }, "Its administrator must add this island, ", h("strong", {}, abroad.atlas.island),
      ", with the same secret. It gets a project of its name here."),
    fields: fields(
      text("name", "Name", { required: true, suggestions, hint: "What it calls itself." }),
      secret("secret", "Secret", { required: true, hint: "From 16 to 200 bytes." }),
      addressField(true), apiField(),
      folded("Quota", object("quota", quotaFields())),
      folded("Session and certificate", asField(true), limitField(), passwordField("none"),
        certificateField("one that this machine trusts"))),
  });
}

export function addRouter() {
  formDialog("Peer with a router", {
    method: "POST", path: "/peers", submit: "Add the router", done: open,
    intro: h("p", { class: "muted" }, "What it tells over BGP-LS is drawn on the map. ",
      `This controller is AS ${abroad.atlas.as}.`),
    fields: fields(text("name", "Name", { required: true, wide: true }),
      addressField(false), asField(false), passwordField("none"), limitField()),
  });
}

/** @param {Peer} peer */
export function changePeer(peer) {
  const isIsland = peer.kind === "island";
  formDialog(`Change ${peer.name}`, {
    method: "PATCH", path: url`/peers/${peer.name}`, submit: "Save", values: peer, finish: withRemovals,
    intro: isIsland && h("p", { class: "muted" }, "The lightpaths stay. Its quota is changed in its project."),
    fields: withBlanks(fields(
      addressField(isIsland), isIsland && apiField(), asField(isIsland), limitField(),
      isIsland && secret("secret", "Secret", { placeholder: "unchanged", hint: "The same at both ends." }),
      passwordField(peer.signed ? "unchanged" : "none"),
      peer.signed && flag("no_password", "Take the password away"),
      isIsland && folded("Certificate", certificateField("unchanged"),
        flag("no_certificate", "Trust only what this machine trusts"))), blanks),
    done: () => toast("good", `${peer.name} is changed.`),
  });
}

/**
 * What is never shown again cannot be taken away by emptying its field.
 * @param {Body} body
 */
function withRemovals({ no_password: noPassword, no_certificate: noCertificate, ...body }) {
  return { ...body, ...noPassword ? { password: "" } : {}, ...noCertificate ? { certificate: "" } : {} };
}

/** @param {Peer} peer */
export function deletePeer({ name, kind }) {
  formDialog(`Delete ${name}?`, {
    method: "DELETE", path: url`/peers/${name}`, submit: "Delete", danger: true,
    intro: h("p", {}, "The session ends, and what it has told leaves the map. ",
      kind === "island" && "Its project is deleted too. That is refused while it shares a live lightpath with us."),
    done() {
      toast("good", `${name} is deleted.`);
      navigate("/peers");
    },
  });
}
