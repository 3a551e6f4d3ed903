// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BuiltFundMe, deployFundMe} from "./BuiltFundMe.sol";
import {FeedTest} from "./FeedTest.sol";

/// @notice A refundable FundMe with a $5 minimum, which is 0.0025 ETH.
abstract contract FundMeTest is FeedTest {
    address internal owner = makeAddr("owner");
    address internal alice = makeAddr("alice");
    address internal bob = makeAddr("bob");
    BuiltFundMe internal fundMe;

    function setUp() public virtual override {
        super.setUp();
        fundMe = deployFundMe(config, MINIMUM_USD, true, owner);
    }

    function _fund(address funder, uint256 amount) internal {
        hoax(funder, funder.balance + amount);
        fundMe.fund{value: amount}();
    }
}
