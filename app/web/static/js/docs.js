// Starts Swagger UI. Its default validator is on another host, so it is switched off.
SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  validatorUrl: null,
});
