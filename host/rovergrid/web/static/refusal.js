/** What the user asked for cannot be done. Its message is for them. */
export class Refusal extends Error {}

export function refuse(message) {
  throw new Refusal(message);
}
