// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// Before `npm install`, every import fails. The compiler quotes this file's line last, so the output ends with the remedy.
// forge-lint: disable-next-line(unused-import)
import {Test} from "forge-std/Test.sol"; // Not found? Run `npm install` first: see lib/README.md.
