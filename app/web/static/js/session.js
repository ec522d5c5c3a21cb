// Who is signed in. The key lives in this tab's session storage, and goes when the tab closes.

const STORED_KEY = "annulus.key";

export const session = {
  identity: null,
  /** Why the last session ended, if the user did not end it. */
  notice: null,
  key: () => sessionStorage.getItem(STORED_KEY),
  canSubmit: () => ["examiner", "admin"].includes(session.identity.role),
  isAdmin: () => session.identity.role === "admin",

  begin(key, identity) {
    sessionStorage.setItem(STORED_KEY, key);
    Object.assign(session, { identity, notice: null });
  },

  end(notice = null) {
    sessionStorage.clear();
    Object.assign(session, { identity: null, notice });
    dispatchEvent(new Event("sessionend"));
  },
};
