// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// Like default.sol, for the compiler profile that builds PriceConsumer. Any profile's errors may be printed last.
// forge-lint: disable-start(unused-import)
import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {Test} from "forge-std/Test.sol"; // Not found? Run `npm install` first: see lib/README.md.
// forge-lint: disable-end(unused-import)
