// Of so many routes only those on the screen are drawn, and the browser's own search finds no others. Hence the filter.
SwaggerUIBundle({ url: document.getElementById("api").dataset.schema, dom_id: "#api", validatorUrl: null, filter: true });
