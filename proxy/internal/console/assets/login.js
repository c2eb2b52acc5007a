// The login page.
import { Refusal, send, utf8Bytes } from "./api.js";
import { h } from "./dom.js";
import { field, form, input, passwordInput } from "./forms.js";
import { notice } from "./widgets.js";

/** @typedef {{password: boolean, kerberos: boolean, certificate: boolean, session: boolean}} Offer */

/** @returns {HTMLElement} */
export const brand = () => h("span", { class: "brand" }, h("img", { src: "icon.svg", alt: "" }), "sparqlgate");

/**
 * @param {Offer} offer
 * @param {string} remark why the user is here
 * @param {() => Promise<void>} enter
 * @returns {HTMLElement}
 */
export function loginPage(offer, remark, enter) {
  /** @type {(route: string, failure: string, headers?: HeadersInit) => Promise<void>} */
  const logIn = async (route, failure, headers) => {
    await send("POST", route, { headers }).catch((error) => {
      throw error instanceof Refusal && error.status === 401 ? new Refusal(failure, error.status) : error;
    });
    await enter();
  };
  /** @type {(label: string, route: string, failure: string) => HTMLElement} */
  const oneClick = (label, route, failure) => form({ submit: () => logIn(route, failure) }, [], [h("button", { type: "submit" }, label)]);

  const name = input("username", { autocomplete: "username" });
  const password = passwordInput("password", "current-password");
  const byPassword = form({
    submit: () => logIn("/login", "The name or the password is wrong.", { Authorization: `Basic ${btoa(utf8Bytes(`${name.value}:${password.value}`))}` }),
    blame: ({ status }) => (status === 401 || status === 429 ? password : undefined),
  }, [field("User name", name), field("Password", password)], [h("button", { type: "submit", class: "primary" }, "Log in")]);

  return h("main", { class: "login" },
    brand(),
    h("section", { class: "card" },
      h("h1", {}, "Log in to the console"),
      remark && notice("", remark),
      !window.isSecureContext && notice("warn", "This connection is not encrypted. Your password and your session can be read on the network."),
      offer.password && byPassword,
      offer.kerberos && oneClick("Log in with Kerberos", "/negotiate",
        "Kerberos did not log you in. You need a ticket, and a browser that may use it for this host. The first try in a new browser can fail."),
      offer.certificate && oneClick("Log in with your certificate", "/login", "Your certificate names nobody who can log in.")));
}
