// Writes api.d.ts from the schemas of the OpenAPI document, so that tsc holds the dashboard to the API.
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import openapiTS, { astToString } from "openapi-typescript";
import { parse } from "yaml";

const folder = new URL("../../api/", import.meta.url);
const subjects = readdirSync(folder).filter(name => name.endsWith(".yaml"))
  .map(name => parse(readFileSync(new URL(name, folder), "utf8"), { merge: true }));
const schemas = Object.assign({}, ...subjects.map(subject => subject.schemas));
const types = await openapiTS(
  { openapi: "3.0.3", info: { title: "Lightloom", version: "1" }, paths: {}, components: { schemas } },
  { rootTypes: true, rootTypesNoSchemaPrefix: true, rootTypesKeepCasing: true, defaultNonNullable: false },
);
writeFileSync(new URL("../api.d.ts", import.meta.url), astToString(types));
