// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedComparison} from "../../script/FeedComparison.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";

/// @notice Runs the upgrade script's checks on many proposals in one run of forge.
contract ComparisonHarness is FeedComparison {
    function objectionsTo(FeedProxy[] calldata proxies) external returns (string[] memory objections) {
        objections = new string[](proxies.length);
        for (uint256 i; i < proxies.length; ++i) {
            objections[i] = _compareProposed(proxies[i], 1 hours);
        }
    }
}
