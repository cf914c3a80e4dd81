// Gives every node a place on the plane. Nodes that are in one building share a site.

import { layOut } from "./stress.js";

/** @import { Point } from "./stress.js" */
/** @typedef {{ name: string, kind: string, latitude?: number, longitude?: number }} Node */
/** @typedef {{ a: string, b: string, kind: string, km: number }} Link */
/**
 * @typedef {object} Layout
 * @property {Map<string, Point>} sites by node; those of one site have the same object
 * @property {boolean} isGeographic the plane is then Mercator's, in degrees of longitude, with north up
 * @property {number} usualLength the median distance between sites that are joined
 */

const radians = Math.PI / 180;
const goldenAngle = 2.399963;

/** @param {number} latitude */
export const northing = latitude => -Math.asinh(Math.tan(Math.max(-85, Math.min(85, latitude)) * radians)) / radians;

/** @param {number} y */
export const latitudeAt = y => Math.atan(Math.sinh(-y * radians)) / radians;

/**
 * @param {Node[]} nodes
 * @param {Link[]} links
 * @returns {Layout}
 */
export function arrange(nodes, links) {
  const groups = sitesOf(nodes, links);
  const indexOf = new Map(groups.flatMap((group, i) => group.map(node => [node.name, i])));
  const adjacent = groups.map(() => /** @type {Set<number>} */ (new Set()));
  for (const link of links) {
    const [a, b] = [indexOf.get(link.a), indexOf.get(link.b)];
    if (a === undefined || b === undefined || a === b) continue;
    adjacent[a].add(b);
    adjacent[b].add(a);
  }
  const neighbours = adjacent.map(others => [...others]);
  const known = project(groups.map(group => group.find(isLocated)));
  // A few coordinates say less about a network's shape than its links do.
  const located = known.filter(Boolean).length;
  const isGeographic = located > 1 && 3 * located >= groups.length;
  const points = isGeographic ? completed(known, neighbours) : layOut(neighbours);
  const lengths = neighbours.flatMap((others, i) =>
    others.map(other => Math.hypot(points[i].x - points[other].x, points[i].y - points[other].y)));
  const sites = new Map([...indexOf].map(([name, i]) => [name, points[i]]));
  return { sites, isGeographic, usualLength: lengths.sort((a, b) => a - b)[lengths.length >> 1] || 1 };
}

/** @param {Node} node */
export const isLocated = node => node.latitude !== undefined && node.longitude !== undefined;

/**
 * Nodes with the same coordinates are together, and a switch without any is with the ROADM that it is patched to.
 * @param {Node[]} nodes
 * @param {Link[]} links
 */
function sitesOf(nodes, links) {
  const byName = new Map(nodes.map(node => [node.name, node]));
  const keys = new Map(nodes.map(node =>
    [node, isLocated(node) && node.kind !== "domain" ? `at ${node.latitude},${node.longitude}` : `of ${node.name}`]));
  for (const link of links.filter(link => link.kind === "patch" && !link.km)) {
    const ends = [byName.get(link.a), byName.get(link.b)];
    const roadm = ends.find(node => node?.kind === "roadm" || node?.kind === "fibre");
    const other = ends.find(node => node !== roadm);
    if (roadm && other && other.kind !== "domain" && !isLocated(other)) keys.set(other, keys.get(roadm) ?? "");
  }
  return [...Map.groupBy(nodes, node => keys.get(node)).values()];
}

/**
 * The globe is cut in the widest gap between longitudes, so that a network round the Pacific stays in one piece.
 * @param {(Node | undefined)[]} nodes
 */
function project(nodes) {
  const longitudes = nodes.flatMap(node => node?.longitude ?? []).sort((a, b) => a - b);
  const gaps = longitudes.map((longitude, i) => longitude - (i ? longitudes[i - 1] : Math.max(...longitudes) - 360));
  const west = longitudes[gaps.indexOf(Math.max(...gaps))];
  return nodes.map(node => {
    const { longitude = 0, latitude = 0 } = node ?? {};
    return node && { x: longitude < west ? longitude + 360 : longitude, y: northing(latitude) };
  });
}

/**
 * Puts each site without coordinates among its neighbours, a little aside so that it hides none.
 * @param {(Point | undefined)[]} known
 * @param {number[][]} neighbours
 */
function completed(known, neighbours) {
  const placed = known.filter(point => point !== undefined);
  const [xs, ys] = [placed.map(point => point.x), placed.map(point => point.y)];
  const extent = Math.max(Math.max(...xs) - Math.min(...xs), Math.max(...ys) - Math.min(...ys));
  const spacing = extent / Math.sqrt(known.length) / 4;
  const corner = { x: Math.min(...xs), y: Math.max(...ys) + 2 * spacing };
  const points = known.map(point => point ?? { ...corner });
  const unknown = known.flatMap((point, i) => point ? [] : [i]);
  const isSettled = known.map(Boolean);
  for (let round = 0; round < 50; round++) {
    for (const i of unknown) {
      const around = neighbours[i].filter(other => isSettled[other]).map(other => points[other]);
      if (!around.length) continue;
      const aside = around.length > 1 ? spacing / 4 : spacing;
      points[i].x = around.reduce((sum, point) => sum + point.x, 0) / around.length + aside * Math.cos(i * goldenAngle);
      points[i].y = around.reduce((sum, point) => sum + point.y, 0) / around.length + aside * Math.sin(i * goldenAngle);
      isSettled[i] = true;
    }
  }
  // What no link ties to the rest stands in rows below it.
  const perRow = Math.ceil(extent / (2 * spacing)) + 1;
  unknown.filter(i => !isSettled[i]).forEach((i, place) => {
    points[i].x += 2 * spacing * (place % perRow);
    points[i].y += 2 * spacing * Math.floor(place / perRow);
  });
  return points;
}
