// Hands the page's passkey button to allauth's script, and says what went wrong.

const passkeyButton = document.getElementById("passkey");
allauth.webauthn.forms[passkeyButton.dataset.does]({
  ids: {
    add: "passkey",
    authenticate: "passkey",
    login: "passkey",
    credential: "id_credential",
    data: "passkey-options",
    passwordless: "id_passwordless",
  },
});

if (passkeyButton.dataset.does === "addForm") {
  // Enter in the name field would send the form with no passkey in it.
  passkeyButton.form.addEventListener("submit", (event) => {
    event.preventDefault();
    passkeyButton.click();
  });
}

document.addEventListener("allauth.error", (event) => {
  event.preventDefault();
  const { name } = event.detail.exception;
  const problem = document.getElementById("passkey-problem");
  if (name === "SecurityError" || !isSecureContext) {
    problem.textContent = "Browsers allow passkeys only on an https address, or on localhost.";
  } else if (name === "InvalidStateError") {
    problem.textContent = "This device already holds one of your passkeys.";
  } else {
    problem.textContent = "No passkey was given. Try again.";
  }
  problem.hidden = false;
});
