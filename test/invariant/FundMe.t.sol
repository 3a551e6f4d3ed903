// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FeedTest} from "../helpers/FeedTest.sol";
import {FundMeHandler} from "./FundMeHandler.sol";

abstract contract FundMeInvariants is FeedTest {
    BuiltFundMe private fundMe;
    FundMeHandler private handler;

    function invariant_holdsWhatItOwes() public view {
        address[] memory actors = handler.getActors();
        uint256 owed;
        for (uint256 i; i < actors.length; ++i) {
            uint256 amount = fundMe.getAddressToAmountFunded(actors[i]);
            assertEq(amount, handler.contributed(actors[i]));
            owed += amount;
        }
        assertEq(address(fundMe).balance, owed + handler.surplus());
        assertEq(address(fundMe).balance, handler.paidIn() - handler.paidOut());
    }

    function invariant_listsEachFunderOfThePeriodOnce() public view {
        address[] memory listed = handler.getListed();
        (address[] memory page, uint256[] memory amounts,) = fundMe.getFunders(address(0), 100);

        assertEq(fundMe.getPeriod(), handler.withdrawals());
        assertEq(fundMe.getFunderCount(), listed.length);
        assertEq(page.length, listed.length);
        for (uint256 i; i < listed.length; ++i) {
            assertEq(fundMe.getFunder(i), listed[i]);
            assertEq(page[listed.length - 1 - i], listed[i]);
            assertEq(amounts[i], handler.contributed(page[i]));
        }
    }

    /// @dev At the end of any run, everyone can still take their money out while the feed is dead.
    function afterInvariant() public {
        feed.setReverting();
        uint256 actors = handler.getActors().length;
        for (uint256 i; i < actors; ++i) {
            handler.refund(i);
        }
        for (uint256 i; i < actors; ++i) {
            handler.withdraw(i);
        }
        assertEq(address(fundMe).balance, 0);
    }

    function _start(bool refundable) internal {
        fundMe = deployFundMe(config, MINIMUM_USD, refundable, makeAddr("owner"));
        handler = new FundMeHandler(fundMe, feed);
        targetContract(address(handler));

        bytes4[] memory actions = new bytes4[](9);
        (actions[0], actions[1], actions[2]) = (handler.fund.selector, handler.fund.selector, handler.fund.selector);
        (actions[3], actions[4]) = (handler.refund.selector, handler.withdraw.selector);
        (actions[5], actions[6]) = (handler.withdrawEth.selector, handler.forceEthIn.selector);
        (actions[7], actions[8]) = (handler.moveFeed.selector, handler.handOver.selector);
        targetSelector(FuzzSelector({addr: address(handler), selectors: actions}));
    }
}

contract RefundableFundMeInvariants is FundMeInvariants {
    function setUp() public override {
        super.setUp();
        _start(true);
    }
}

contract NonRefundableFundMeInvariants is FundMeInvariants {
    function setUp() public override {
        super.setUp();
        _start(false);
    }
}
