# djLint leaves a long line alone when breaking it could change the page, so the length is checked apart.
- rule:
    name: L001
    message: Break this line. The limit is 120 characters, or 160 for a lone "t" tag, which cannot be broken.
    flags: re.M
    patterns:
      - ^(?! *\{% t "[^"\n]*"[^%\n]*%\}$).{121,}$
      - ^.{161,}$
