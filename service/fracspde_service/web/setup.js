// What the server says of itself: its fields, kinds, schemes and examples, and whether it needs a token.
import { getJson } from "./api.js";

export const setup = await getJson("page/setup");
