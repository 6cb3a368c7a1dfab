SwaggerUIBundle({ url: document.getElementById("api").dataset.schema, dom_id: "#api", validatorUrl: null });
